#!/usr/bin/env bash
# Installs, upgrades, rolls back or removes stlmon on Raspberry Pi OS or Debian. It never removes a station file or data.
set -euo pipefail
umask 022
here=$(dirname "$(readlink -f "$0")")
# shellcheck source=deploy/prerequisites.sh
. "$here/prerequisites.sh"
# shellcheck source=deploy/release.sh
. "$here/release.sh"
# shellcheck source=deploy/system.sh
. "$here/system.sh"

usage() {
  cat <<'END'
Usage: install.sh [--root FOLDER] [--force] [COMMAND]

  install [SOURCE]   Install, or upgrade to, a checkout or an npm tarball (default: the one that holds this script)
  upgrade [SOURCE]   The same
  rollback           Return to the release before this one
  uninstall          Remove the program. The station file, the data and the users stay

  --root FOLDER      Work on the system under FOLDER: no Debian package is installed, and nothing is started
  --force            Change to a release even if it refuses the station file or the database
END
}

# RELEASE WORDS... As the service's user, so that nothing in data_dir comes to belong to root.
as_service() {
  live runuser -u stlmon -- "$opt/releases/$1/dist/cli/stlmon.js" "${@:2}" --config "$root/etc/stlmon/station.yaml"
}

# `history` loads the station file and opens the database, and touches no device.
reads_post() { as_service "$1" history --limit 1 >/dev/null; }

refuse_if_unreadable() {
  if [ -z "$force" ] && reads_post "$(release_at current)" 2>/dev/null && ! reads_post "$1"; then
    die "$1 cannot read this post's station file or database, so nothing was changed: see docs/install.md"
  fi
}

# A newer release may migrate the database, which an older one then refuses.
back_up() {
  local backup=$root/var/backups/stlmon/before-upgrade
  reads_post "$1" 2>/dev/null || return 0
  rm -rf "$backup".new*
  if as_service "$1" backup "$backup.new" >/dev/null; then
    [ ! -d "$backup.new" ] || { rm -rf "$backup" && mv -T "$backup.new" "$backup"; }
  else
    [ -n "$force" ] || die "the database could not be backed up, so nothing was changed; --force goes on without"
  fi
}

# Only what was running is started again: a stopped service may mean that someone is on the mast.
switch_to() {
  local old
  old=$(release_at current)
  mapfile -t running < <(running_units)
  # From here to the end, a dropped SSH connection must not leave the post stopped.
  trap '' HUP INT PIPE
  # The old release's stop hook runs before its files go.
  [ ${#running[@]} = 0 ] || live systemctl stop "${running[@]}"
  point current "$1"
  set_up_system
  if [ ${#running[@]} != 0 ] && ! live systemctl start "${running[@]}"; then
    live systemctl stop "${running[@]}"
    point current "$old"
    set_up_system
    live systemctl start "${running[@]}" || die "neither $1 nor $old starts: see journalctl -u stlmon, and docs/install.md"
    die "$1 did not start, so $old is running again: see journalctl -u stlmon"
  fi
  [[ " ${running[*]} " == *" stlmon.service "* ]] || say "The service was not running, and was not started."
  running=()
  point previous "$old"
  prune_releases
  say "Changed from $old to $1."
}

install_release() {
  local old release
  [ -n "$root" ] || need "${COMPILER[@]}" rtl_sdr:rtl-sdr
  [ -n "$root" ] || need_node
  [ -n "$root" ] || PATH=/usr/local/bin:/usr/bin command -v node >/dev/null ||
    die "the service would not find Node.js: it must be in /usr/bin or /usr/local/bin"
  old=$(release_at current)
  stage_release "$1"
  if [ -n "$old" ] && [ "$old" != "$release" ]; then
    refuse_if_unreadable "$release"
    back_up "$old"
    switch_to "$release"
    return
  fi
  point current "$release"
  set_up_system
  # Once only, so that a service that was disabled stays so.
  if [ ! -e "$opt/enabled-once" ]; then
    systemctl --quiet --root="${root:-/}" enable stlmon.service
    touch "$opt/enabled-once"
  fi
  if [ -n "$old" ]; then
    say "$release is already installed."
  elif [ -f "$root/etc/stlmon/station.yaml" ]; then
    say "Installed $release. It starts at the next boot, or with: sudo systemctl start stlmon"
  else
    say "Installed $release. Next: sudo stlmon init /etc/stlmon/station.yaml"
  fi
}

roll_back() {
  local release
  release=$(release_at previous)
  [ -n "$release" ] || die "there is no earlier release to return to"
  refuse_if_unreadable "$release"
  switch_to "$release"
}

root='' force='' words=() running=()
while [ $# -gt 0 ]; do
  case $1 in
    --root)
      [ -d "${2:-}" ] || die "--root needs a folder that exists"
      root=$(realpath "$2") && root=${root%/} && shift
      ;;
    --force) force=yes ;;
    -h | --help) usage && exit ;;
    *) words+=("$1") ;;
  esac
  shift
done
command=${words[0]:-install}
case $command/${#words[@]} in
  install/[012] | upgrade/[12] | rollback/1 | uninstall/1) ;;
  *) usage >&2 && exit 2 ;;
esac
source=${words[1]:-$here/..}
[ -e "$source" ] || die "$source does not exist"
source=$(realpath "$source")
if [ -z "$root" ]; then
  [ "$(id -u)" = 0 ] || die "this needs root: run it with sudo"
  [ -d /run/systemd/system ] || die "systemd is not running here; to set up another system's folder, use --root"
fi

# The service's user may not be able to enter the folder that this was started in.
cd /
opt=$root/opt/stlmon
work=$opt/work
mkdir -p "$opt/releases"
exec {lock}<"$opt"
flock -n "$lock" || die "another install.sh is running"
rm -rf "$work"
mkdir "$work"
# Whatever goes wrong in a change of release, what it stopped is started again.
trap 'rm -rf "$work"; [ ${#running[@]} = 0 ] || live systemctl start --no-block "${running[@]}"' EXIT

case $command in
  install | upgrade) install_release "$source" ;;
  rollback) roll_back ;;
  uninstall)
    tear_down_system
    rm -rf "$opt"
    say "Removed stlmon. Kept: /etc/stlmon, /etc/stlmon-dashboard, /var/lib/stlmon, /var/backups/stlmon and the two users."
    ;;
esac
