# The two halves of `make check`, with the tools and versions of the checkout's own environment.
repos:
  - repo: local
    hooks:
      - id: lint
        name: Lint, types, import contracts and migrations
        entry: make lint
        language: system
        pass_filenames: false
        always_run: true
      - id: unit-tests
        name: Unit tests
        entry: make test-unit
        language: system
        pass_filenames: false
        always_run: true
