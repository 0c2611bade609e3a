file: euklems2021_total.csv
optional: true
get: >-
  No agency serves it live. Get the growth accounts of the 2021 release of EUKLEMS & INTANProd from Luiss, and take the
  industry TOT of each country. The columns are country, period, va_real (VA_Q), labour_services_index (LAB_QI),
  capital_services_index (CAP_QI) and labour_share (LAB / VA).
