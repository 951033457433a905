#!/bin/sh
# Installs the peers that are not Rust crates into benches/.peers/, and nothing anywhere else.
# Needs a C++ compiler, Python 3 with venv, and Debian's or Ubuntu's apt (after `apt-get update`).
set -eu
cd "$(dirname "$0")"
mkdir -p .peers
cd .peers

echo "heyoka and mpmath"
[ -d python ] || python3 -m venv python
python/bin/pip install --quiet --disable-pip-version-check --only-binary :all: heyoka mpmath gmpy2

echo "Boost.odeint and CVODE"
if [ ! -d usr/include/cvode ]; then
  # Unpacked, not installed: libsundials-dev would bring PETSc, MPI and a Fortran compiler.
  boost=$(apt-cache search --names-only '^libboost[0-9.]+-dev$' | cut -d' ' -f1 | sort -V | tail -n 1)
  apt-get download -qq "${boost:?apt knows no Boost; run apt-get update}" libsundials-dev
  for package in ./*.deb; do
    dpkg-deb --extract "$package" .
    rm "$package"
  done
fi
# The same level as Cargo's release profile, and like it for no particular processor.
compile() { "${CXX:-c++}" -std=c++17 -O3 -DNDEBUG -shared -fPIC -isystem usr/include "$@"; }
compile -o boost.so ../peers/boost.cpp
# The shared part of SUNDIALS is `generic` up to version 6, and `core` from 7.
compile -o cvode.so ../peers/cvode.cpp -Wl,--no-undefined usr/lib/*/libsundials_cvode.a \
  $(find usr/lib -name libsundials_core.a -o -name libsundials_generic.a)
