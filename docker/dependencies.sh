#!/bin/sh
# Installs the image's Python packages in one layer, and leaves none of the tools behind.
set -eu
cd "$(dirname "$0")"
export DEBIAN_FRONTEND=noninteractive
tools="binutils python3-pip-whl" # pip runs from its wheel, and then needs no other package

apt-get update
apt-get install --yes --no-install-recommends $tools
PYTHONPATH=$(echo /usr/share/python-wheels/pip-*.whl) python3 -m pip install \
  --no-cache-dir --no-compile --only-binary :all: --target /opt/dependencies \
  --requirement requirements.txt --constraint requirements.lock

cd /opt/dependencies
find . -type d -name tests -prune -exec rm -r {} +
find . -regextype egrep -regex '.*\.(a|c|h|pxd|pxi|pyi|pyx)' -delete
# NumPy's and SciPy's binaries were patched after linking, and strip can break those.
find . -name '*.so' -not -path './numpy*' -not -path './scipy*' -exec strip --strip-unneeded {} +
# What antbp never imports stays, for users' schemes, but without bytecode.
python3 -m compileall -q -j 0 "$PWD" \
  -x 'scipy/(cluster|fft|integrate|interpolate|io|ndimage|odr|optimize|signal|stats)|lexers|f2py'

apt-get purge --yes --autoremove $tools
apt-get clean
rm -rf /var/lib/apt/lists/*
