format: jb-book
root: book/index
parts:
  - caption: The five papers
    chapters:
      - glob: notebooks/0[1-5]*
  - caption: From a gain to a controller
    chapters:
      - glob: notebooks/0[6-9]*
  - caption: Tools
    chapters:
      - file: notebooks/workbench
  - caption: Appendices
    chapters:
      - file: book/notation
      - file: book/scorecard
      - file: notebooks/appendix_lindahl
      - file: book/reference
      - file: book/teaching
      - file: book/grading
      - file: book/jupyterhub
      - file: book/publishing
      - file: book/benchmarks
      - file: book/contributing
      - file: book/bibliography
      - file: book/terms
