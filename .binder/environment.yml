# Binder reads this folder instead of the root's environment.yml, which adds the tests' tools.
# postBuild installs the package, once the repository has been copied into the image.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
