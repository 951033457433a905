#!/bin/sh
# Installs the peers that are not Rust crates into benches/.peers/.
# Needs a C++ compiler, make, Python 3 with venv, and either Boost's headers or apt.
set -eu
cd "$(dirname "$0")"
mkdir -p .peers
cd .peers

# The same level as Cargo's release profile, and like it for no particular processor.
compile() { "${CXX:-c++}" -std=c++17 -O3 -DNDEBUG -shared -fPIC -isystem usr/include "$@"; }

echo "heyoka and mpmath"
[ -d python ] || python3 -m venv python
python/bin/pip install --quiet --disable-pip-version-check --only-binary :all: heyoka mpmath gmpy2 cmake

# Only its C libraries are used, so it needs none of its Python dependencies.
echo "LALSimulation"
python/bin/pip install --quiet --disable-pip-version-check --only-binary :all: --no-deps --upgrade \
  --target lalsuite lalsuite==7.26.16

echo "Boost.odeint"
if ! echo '#include <boost/version.hpp>' | compile -E -x c++ - >/dev/null 2>&1; then
  # Package lists of its own, since the system's may be empty or stale, and only root can update them.
  mkdir -p apt/lists/partial
  set -- -o Dir::State::lists="$PWD/apt/lists" -o Dir::Cache="$PWD/apt"
  apt-get "$@" update -qq
  boost=$(apt-cache "$@" search --names-only '^libboost[0-9.]+-dev$' | cut -d' ' -f1 | sort -V | tail -n 1)
  apt-get "$@" download -qq "${boost:?apt knows no Boost; install its headers}"
  dpkg-deb --extract "$boost"_*.deb .
  rm -r apt "$boost"_*.deb
fi
compile -o boost.so ../peers/boost.cpp

# Built from the source in the sundials-sys crate, since Debian's binary is several times slower.
echo "CVODE (its log is benches/.peers/sundials.log)"
if [ ! -f sundials/lib/libsundials_cvode.a ]; then
  mkdir -p source/src
  touch source/src/lib.rs
  printf '[package]\nname = "source"\nedition = "2024"\n[workspace]\n[dependencies]\nsundials-sys = "0.6"\n' \
    >source/Cargo.toml
  cargo vendor --quiet --manifest-path source/Cargo.toml source/crates >/dev/null
  python/bin/cmake -S source/crates/sundials-sys/vendor -B source/build -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_INSTALL_PREFIX="$PWD/sundials" -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_POSITION_INDEPENDENT_CODE=ON \
    -DBUILD_SHARED_LIBS=OFF -DEXAMPLES_ENABLE_C=OFF -DEXAMPLES_INSTALL=OFF \
    -DBUILD_ARKODE=OFF -DBUILD_CVODES=OFF -DBUILD_IDA=OFF -DBUILD_IDAS=OFF -DBUILD_KINSOL=OFF \
    -DSUNDIALS_LOGGING_LEVEL=0 >sundials.log 2>&1
  python/bin/cmake --build source/build --target install >>sundials.log 2>&1
  rm -r source
fi
for peer in cvode cvode_bdf; do
  compile -o $peer.so ../peers/$peer.cpp -isystem sundials/include -Wl,-Bsymbolic \
    sundials/lib/libsundials_cvode.a sundials/lib/libsundials_core.a
done
