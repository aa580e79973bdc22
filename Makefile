TOOLS := $(CURDIR)/.venv/bin
SOURCES := __init__.py plugin.py core ui processing scripts benchmarks validation

.PHONY: test test-current demo bench validate zip docs tools named lint types

test: tools lint types
	$(TOOLS)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

test-current:
	scripts/test_current.sh $(TESTS)

demo:
	@scripts/setup.sh
	scripts/demo.sh

bench: tools named
	cd .venv/named && for family in start territorial societal plant clouds fires marine route_check traffic roads tanker_routes crashes \
		responsiveness; do \
		$(TOOLS)/python -m isorisk.benchmarks.$$family || exit; done

validate: tools named
	cd .venv/named && $(TOOLS)/python -m isorisk.validation

tools:
	@scripts/setup.sh tools

lint:
	$(TOOLS)/ruff check .
	$(TOOLS)/ruff format --check .

# Python and mypy must see the checkout under its package name, whatever its folder is called.
named:
	@mkdir -p .venv/named && ln -sfn ../.. .venv/named/isorisk

types: named
	cd .venv/named && $(TOOLS)/mypy --config-file isorisk/pyproject.toml $(addprefix isorisk/,$(SOURCES))

zip:
	scripts/make_zip.py

# The algorithm reference, the catalogues of translations and the validation table follow the code.
docs: tools named
	cd .venv/named && $(TOOLS)/python -m isorisk.scripts.make_reference
	cd .venv/named && $(TOOLS)/python -m isorisk.scripts.make_catalogues
	ISORISK_REWRITE=1 $(TOOLS)/pytest -q tests/test_validation_page.py
