# Each target sets up all that it needs in .work/; see tools/with-env.
.PHONY: demo test test-no-lint test-long test-sanitized checks format clean
# Four even on two cores, since the nodes' tests mostly wait.
PYTEST_WORKERS = --numprocesses 4 --dist loadgroup

demo:
	@DEV_TOOLS=no tools/with-env python tools/demo.py $(VOICES)

test:
	@tools/with-env $(MAKE) --no-print-directory checks

checks:
	ruff check .
	ruff format --check .
	mypy
	pytest $(PYTEST_WORKERS) -m "not long and not misuse"

# For an older ROS 2, whose NumPy has too few types for mypy.
test-no-lint:
	@tools/with-env pytest $(PYTEST_WORKERS) -m "not long and not misuse"

test-long:
	@tools/with-env pip install --quiet -r tools/requirements-long.txt
	@tools/with-env pytest $(PYTEST_WORKERS) -m long

test-sanitized:
	@tools/with-env tools/sanitized --numprocesses 2 -m "not long" test/kernels test/test_streams.py

format:
	@tools/with-env sh -c 'ruff check --fix -eq . >/dev/null && ruff format . && ruff check . && python tools/parameters_page.py > docs/parameters.md'

clean:
	rm -rf .work build demo *.egg-info tdoa_tracking/*.so
