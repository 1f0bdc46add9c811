# shellcheck shell=bash
# What the scripts in this directory share.

CHECKOUT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export CHECKOUT

# The distribution's Python is the one that sees the distribution's packages.
export PYTHON=${PYTHON:-/usr/bin/python3}

# PostgreSQL refuses to run as root.
SERVER_USER=nobody

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

is_root() {
	[ "$(id -u)" -eq 0 ]
}

# The pg_config of an installation that has a server, its headers and PostGIS.
find_pg_config() {
	local candidate candidates=(pg_config /usr/lib/postgresql/*/bin/pg_config)
	[ -z "${PG_CONFIG:-}" ] || candidates=("$PG_CONFIG")
	for candidate in "${candidates[@]}"; do
		if is_complete "$candidate" 2>/dev/null; then
			command -v "$candidate"
			return
		fi
	done
	return 1
}

is_complete() {
	local version
	version=$("$1" --version) &&
		[[ $version =~ [0-9]+ ]] && [ "${BASH_REMATCH[0]}" -ge 15 ] &&
		[ -x "$("$1" --bindir)/postgres" ] &&
		[ -f "$("$1" --includedir-server)/postgres.h" ] &&
		[ -f "$("$1" --sharedir)/extension/postgis.control" ]
}

# The server's user may be unable to read the current directory.
as_server_user() {
	if is_root; then
		env --chdir=/ setpriv --reuid="$SERVER_USER" --regid="$(id -g "$SERVER_USER")" \
			--clear-groups "$@"
	else
		env --chdir=/ "$@"
	fi
}

# A new directory that only the server's user can enter. TMPDIR is passed over
# if that user cannot reach it or it is too long for the name of a socket.
make_server_directory() {
	local directory parent=${TMPDIR:-/tmp}
	if [ ${#parent} -gt 40 ] || ! as_server_user test -w "$parent"; then
		parent=/tmp
	fi
	directory=$(mktemp -d "$parent/pnn.XXXXXX")
	! is_root || chown "$SERVER_USER" "$directory"
	echo "$directory"
}

# Starts a new cluster in such a directory, which is then its host name too.
start_server() {
	as_server_user initdb --pgdata="$1/data" --username=postgres --auth=trust \
		--encoding=UTF8 --locale=C.UTF-8 --no-sync >/dev/null
	cat >>"$1/data/postgresql.conf" <<-CONF
		listen_addresses = ''
		unix_socket_directories = '$1'
		fsync = off
		timezone = 'UTC'
		${PNN_SETTINGS:-}
	CONF
	as_server_user pg_ctl start --silent --pgdata="$1/data" --log="$1/server.log" </dev/null ||
		die "the server did not start: $(cat "$1/server.log")"
}

remove_server() {
	if [ -f "$1/data/postmaster.pid" ]; then
		grep -A1 'terminated by signal' "$1/server.log" >&2 || true
		as_server_user pg_ctl stop --silent --pgdata="$1/data" --mode=immediate || true
	fi
	rm -rf "$1"
}

extension_version() {
	sed -n "s/^default_version = '\(.*\)'/\1/p" "$CHECKOUT/pnn.control"
}
