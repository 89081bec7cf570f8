# Add to .gitlab-ci.yml, and change the lines marked "yours".
mesh:
  image: golang:1.26
  tags: [privileged] # yours: a Docker runner with privileged = true in its config.toml
  timeout: 15m
  variables:
    MANETBED_VERSION: latest # pin a tag or a commit
    GOTOOLCHAIN: auto # in case manetbed needs a newer Go than the image has
  script:
    - go install "github.com/manetbed/manetbed/cmd/manetbed@$MANETBED_VERSION"
    - manetbed doctor
    - go build -o dvrouter . # yours
    - manetbed run chain.yaml --out results # yours
  artifacts:
    when: always
    paths: [results]
    reports:
      junit: results/junit.xml
