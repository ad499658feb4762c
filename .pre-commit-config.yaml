# The linters of `make lint`, from the project's own .venv, so the hooks download nothing.
# To use them: `make install`, then `pip install pre-commit` and `pre-commit install`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --check --force-exclude
        language: system
        types_or: [python, markdown]
      # These three judge the whole package, whichever of its files changed.
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: &package ^(n2o_pipeline/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: lint-imports
        name: import-linter
        entry: .venv/bin/lint-imports
        language: system
        files: *package
        pass_filenames: false
      - id: deptry
        name: deptry
        entry: .venv/bin/deptry .
        language: system
        files: *package
        pass_filenames: false
