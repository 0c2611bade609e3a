name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y strace
      - run: .ci/run
        env:
          # A hosted runner has no ../shared, so the tests that read it are skipped here: see CONTRIBUTING.md.
          MACROFLEET_WITHOUT_SHARED: "1"
