# For conda users: conda env create -f environment.yml && conda activate ptarate && pip install --no-deps .
name: ptarate
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - arviz-stats>=0.8
  - corner>=2.2
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - numba>=0.68
  - numpy>=2,<2.4
  - pandas>=2.2
  - pillow>=10
  - pooch>=1.8
  - pyarrow>=17
  - pydantic>=2.9
  - pyyaml>=6
  - rich>=13
  - scipy>=1.14
  - snakemake-minimal>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.6
  - typer>=0.15
  - pip
  - pip:
      - dynesty>=3.2
      - eryn==1.2.6
      - ptmcmcsampler>=2.1.4
