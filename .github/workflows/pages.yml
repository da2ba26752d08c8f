# Publishes the book. First choose "GitHub Actions" under Settings > Pages > Source.
name: Publish the book

on: [push, workflow_dispatch]

permissions:
  contents: read

concurrency:
  group: pages-${{ github.ref }}

jobs:
  build:
    if: github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install --constraint constraints.txt --editable .
      - run: riccatilab book --repository "$REPOSITORY" --branch "$BRANCH"
        env:
          # Readers could not launch a private repository, so it gets no buttons.
          REPOSITORY: ${{ github.event.repository.private && 'none' || github.event.repository.html_url }}
          BRANCH: ${{ github.ref_name }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
