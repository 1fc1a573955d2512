name: Benchmark tables

on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  regenerate:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/rust
      - run: cargo build --locked
      # Publishers revise their files, so a new vintage is reported and does not fail the job.
      - name: Regenerate the tables and compare them with the committed ones
        shell: bash
        run: >-
          scripts/regenerate-tables --check --allow-new-vintage
          --binary target/debug/sparsefolio --scratch regenerated | tee regenerated.log
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: benchmark-tables
          path: |
            regenerated.log
            regenerated/
            !regenerated/*/cache/
