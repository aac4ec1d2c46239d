# For conda and Binder. A test keeps this in step with pyproject.toml.
name: lifelab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.15
  - pandas>=2.2
  - matplotlib>=3.9
  - pillow>=10
  - ipython>=8
  - ipykernel>=6.29
  - jupyter_client>=8
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - joblib>=1.4
  - tqdm>=4.66
  - openpyxl>=3.1
  - python-calamine>=0.4
  - xlrd>=2.0
  - charset-normalizer>=3.3
  - nbformat>=5.10.4
  - nbclient>=0.10
  - pip
  - pip:
      - .
