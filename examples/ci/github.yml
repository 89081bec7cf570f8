# Copy to .github/workflows/mesh.yml, and change the two steps marked "yours".
name: mesh

on: [push, pull_request]

permissions:
  contents: read

env:
  MANETBED_VERSION: latest # pin a tag or a commit

jobs:
  mesh:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version: stable
      - name: Install manetbed
        run: go install "github.com/manetbed/manetbed/cmd/manetbed@$MANETBED_VERSION"
      - name: Allow user namespaces, which Ubuntu 24.04 restricts
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - name: Check the runner
        run: manetbed doctor

      - name: Build the daemon # yours
        run: go build -o dvrouter .
      - name: Run the scenario # yours
        run: manetbed run chain.yaml --out results

      - name: Show the expectations
        if: ${{ !cancelled() }}
        uses: mikepenz/action-junit-report@v5
        with:
          report_paths: results/junit.xml
          annotate_only: true # needs no right to write, so it also works for forks
          detailed_summary: true
          include_passed: true
      - name: Keep the results
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: mesh-results
          path: results
