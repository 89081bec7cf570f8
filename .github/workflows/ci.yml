name: ci

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: all checks but those on real input files
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Allow user namespaces, for the tests that run as an ordinary user
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      # .ci/run needs Debian. It gets a copy, because git distrusts a checkout that another user owns.
      - name: Run the checks
        run: |
          docker run --rm --init --privileged --volume "$PWD:/checkout:ro" debian:12 \
            sh -c 'cp -r /checkout /manetbed && /manetbed/.ci/run --without-corpus'

  race:
    name: unit tests under the race detector
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - name: Allow user namespaces, for the tests that start a lab
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: make test-race
