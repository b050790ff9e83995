# The deployment in compose.yaml, run with native programs where there is no Docker engine.
CONDA ?= micromamba
SERVICES := .services

.PHONY: test-deployment

test-deployment: install $(SERVICES)/bin/weed
	$(BIN)/pytest -m deployment tests/docker

$(SERVICES)/bin/weed:
	$(CONDA) create --yes --quiet --prefix "$(CURDIR)/$(SERVICES)" --override-channels --channel conda-forge \
		postgresql=18 redis-server=8 seaweedfs=4.18 docker-compose

docker/.env:
	umask 077 && $(PYTHON) docker/make_env.py > $@
	@echo "Wrote $@. Set VENDPLAN_TIMEZONE in it."
