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
      - name: Convert the weekly sets that only the R package FRAPO has
        shell: bash
        working-directory: ${{ runner.temp }}
        run: |
          cran=https://cran.r-project.org/src/contrib
          version=$(curl -fsS "$cran/PACKAGES" | awk '/^Package: FRAPO$/ { getline; print $2 }')
          curl -fsS -o FRAPO.tar.gz "$cran/FRAPO_$version.tar.gz"
          python3 -m venv python && python/bin/pip install --quiet rdata pandas
          mkdir data && python/bin/python "$GITHUB_WORKSPACE/scripts/convert_frapo.py" FRAPO.tar.gz data
          echo "SPARSEFOLIO_DATA=$PWD/data" >> "$GITHUB_ENV"
        # Without them the other experiments still run, and the next step names those that cannot.
        continue-on-error: true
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
