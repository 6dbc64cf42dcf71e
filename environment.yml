# In a clone: conda env create -f environment.yml && conda activate ptarate
name: ptarate
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - arviz-stats>=0.8
  - astropy-base
  - corner>=2.2
  - cxx-compiler # for libstempo
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - numba>=0.68,<0.69
  - numpy>=2,<2.4
  - pandas>=2.2.3,<3 # for Eryn and the Slurm plugin
  - pillow>=10
  - pooch>=1.8
  - pyarrow>=17
  - pydantic>=2.9
  - pyyaml>=6
  - rich>=13
  - scikit-sparse<0.5 # for enterprise; PyPI has no wheel of it
  - scipy>=1.14
  - six
  - tempo2>=2025.02.1
  - typer>=0.15
  - pip
  # conda-forge lacks these, or has older versions.
  - pip:
      - dynesty>=3.2,<3.3
      - enterprise-pulsar>=3.5
      - eryn==1.2.6
      - libstempo>=2.5
      - ptmcmcsampler>=2.1.4,<2.2
      - snakemake>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.6,<2.7
      - snakemake-executor-plugin-slurm-jobstep>=0.6,<0.7
      - --editable .
