file: pwt1001.csv
optional: true
get: >-
  No agency serves it live. Get the Penn World Table 10.01 from the Groningen Growth and Development Centre
  (ggdc.net/pwt), and add the column i_labsh2 from its labour detail file.
