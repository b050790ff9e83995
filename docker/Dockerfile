FROM python:3.11-slim-bookworm

RUN useradd --create-home --uid 50000 airflow

WORKDIR /src
COPY . .
RUN pip install --no-cache-dir uv==0.13.15 \
    && uv pip install --system --no-cache --compile-bytecode --constraint requirements.lock ".[celery]"

USER airflow
WORKDIR /home/airflow
ENV AIRFLOW_HOME=/home/airflow NUMBA_CACHE_DIR=/home/airflow/.cache/numba
RUN vendplan compile
COPY docker/prepare.py .
# A new volume takes its owner from the folder that it covers.
RUN mkdir logs && vendplan airflow dags
