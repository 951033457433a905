#!/bin/sh
# Installs the peers that are not Rust crates into benches/.peers/, and nothing anywhere else.
# Needs a C++ compiler, Python 3 with venv, and Debian's or Ubuntu's apt (after `apt-get update`).
set -eu
cd "$(dirname "$0")"
mkdir -p .peers/debs
cd .peers

echo "heyoka and mpmath"
python3 -m venv python
python/bin/pip install --quiet --only-binary :all: heyoka mpmath gmpy2

# Unpacked, not installed: libsundials-dev would bring PETSc, MPI and a Fortran compiler.
echo "Boost.odeint and CVODE"
boost=$(apt-cache search --names-only '^libboost[0-9.]+-dev$' | cut -d' ' -f1 | sort -V | tail -n 1)
(cd debs && rm -f ./*.deb && apt-get download "$boost" libsundials-dev 2>&1 | grep -v '^W:' || true)
for package in debs/*.deb; do
  dpkg-deb --extract "$package" .
done
rm -r debs
