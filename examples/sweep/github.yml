# A sweep in three shards, each on a runner of its own. Copy to .github/workflows/sweep.yml, and
# change the step marked "yours".
name: sweep

on: workflow_dispatch

permissions:
  contents: read

env:
  MANETBED_VERSION: latest # pin a tag or a commit: all shards must run the same build

jobs:
  shard:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2]
    env:
      SHARD: ${{ matrix.shard }}
      SHARDS: 3 # as many as the matrix has
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version: stable
      - name: Install manetbed
        run: go install "github.com/manetbed/manetbed/cmd/manetbed@$MANETBED_VERSION"
      - name: Run the shard # yours
        run: >-
          manetbed sweep walk.yaml --virtual --vary routing.metric=hop,rssi --seeds 1..5
          --shard "$SHARD/$SHARDS" --out shard
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: shard-${{ matrix.shard }}
          path: shard

  merge:
    needs: shard
    if: ${{ !cancelled() }} # after a failed shard, it names the runs that are missing
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - name: Install manetbed
        run: go install "github.com/manetbed/manetbed/cmd/manetbed@$MANETBED_VERSION"
      - uses: actions/download-artifact@v6
        with:
          pattern: shard-*
          path: shards
      - name: Merge
        run: manetbed sweep merge shards/* --out results
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: results
          path: results
