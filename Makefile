PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
VIRTUAL_MIC := libportaudio2 libasound2-plugins pulseaudio pulseaudio-utils
PIPEWIRE := pipewire pipewire-pulse wireplumber dbus-daemon
MIDI_PORT := jackd2

.PHONY: run test quick lint installs bench fit

## The microphone, or the demo where there is none. Flags go in ARGS.
run: $(VENV)/.has-product
	@$(call system,libportaudio2) || echo "Going on without PortAudio."
	@if $(BIN)/pmhll-live devices >/dev/null 2>&1; then \
		exec $(BIN)/pmhll-live $(ARGS); \
	else \
		echo "No microphone was found, so this is the demo: a synthesised voice and chord." >&2; \
		exec $(BIN)/pmhll-live --demo $(ARGS); \
	fi

## Three at a time, as many tests wait for audio to play. ARGS="-n 0" runs them one by one.
test: $(VENV)/.has-test
	@$(call system,$(VIRTUAL_MIC) $(PIPEWIRE) $(MIDI_PORT))
	@$(unpack_pipewire_alsa)
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(ARGS)

## For use between commits.
quick: $(VENV)/.has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal --quiet --quick -m "not slow" --seeds 1 $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

## Wheels for every system, and the built wheel's tests with the oldest and the newest versions. ARGS picks among these.
installs: $(VENV)/.has-installs
	@$(call system,$(VIRTUAL_MIC) $(PIPEWIRE) $(MIDI_PORT))
	$(BIN)/python .ci/installs.py $(ARGS)

## Every figure in docs/accuracy.md and docs/performance.md. CORPUS is the folder of recordings that the first describes.
bench: $(VENV)/.has-bench
	@$(call system,$(VIRTUAL_MIC))
	$(BIN)/python -m benchmarks $(if $(CORPUS),--corpus "$(CORPUS)") $(ARGS)

## The models' weights, from nothing. ARGS="--seed 1" tries another seed.
## The synthesiser comes without the audio output that it asks for, which would need a compiler.
fit: $(VENV)/.has-fit
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps tinysoundfont
	$(BIN)/python -m training $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed.")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || { $(call system,python3-venv); }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.$(if $(filter product,$*),,[$*])'
	@touch $@

# Installs those of the named Debian packages that are missing, and says so. It removes none. Other systems are left alone.
define system
( command -v apt-get >/dev/null || exit 0; \
  missing=; \
  for package in $(1); do \
    dpkg-query -W -f '$${Status}\n' $$package 2>/dev/null | grep -q 'ok installed' || missing="$$missing $$package"; \
  done; \
  [ -n "$$missing" ] || exit 0; \
  echo "Installing system packages:$$missing" >&2; \
  as_root=; [ "$$(id -u)" = 0 ] || as_root=sudo; \
  $$as_root apt-get update -qq; \
  $$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-remove --no-install-recommends $$missing >&2 )
endef

# PipeWire's ALSA plug-in cannot be installed beside PulseAudio, so it is only unpacked, where the tests look for it.
define unpack_pipewire_alsa
! command -v apt-get >/dev/null || [ -d $(VENV)/pipewire-alsa/usr ] \
  || ( mkdir -p $(VENV)/pipewire-alsa && cd $(VENV)/pipewire-alsa \
    && { apt-get download -qq pipewire-alsa && dpkg-deb --extract pipewire-alsa_*.deb .; } ) \
  || echo "Going on without PipeWire's ALSA plug-in." >&2
endef
