# Each target sets up all that it needs in .work/; see tools/with-env.
.PHONY: demo test checks format clean

demo:
	@tools/with-env python tools/demo.py

test:
	@tools/with-env $(MAKE) --no-print-directory checks

checks:
	ruff check .
	ruff format --check .
	mypy
	pytest

format:
	@tools/with-env sh -c 'ruff format . && ruff check --fix .'

clean:
	rm -rf .work build demo *.egg-info tdoa_tracking/*.so
