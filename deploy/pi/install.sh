#!/bin/sh
# Makes a Raspberry Pi into a headband: sudo deploy/pi/install.sh [CREDENTIALS]
#
# CREDENTIALS is a folder that `ictaphone cloud device add` wrote. Run this again to upgrade, or to
# add or change credentials: it keeps your settings and recordings.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
credentials=${1:-}
# The tests install into a folder of their own.
root=${ICTAPHONE_ROOT:-}
venv=$root/opt/ictaphone
etc=$root/etc/ictaphone
boot=$root/boot/firmware/config.txt

refuse() {
    echo "Error: $1" >&2
    exit 2
}

[ "$(id -u)" = 0 ] || refuse "This needs root. Run: sudo $0 $credentials"
[ -e "$boot" ] || refuse "There is no $boot. This needs Raspberry Pi OS 12 (bookworm) or later."
[ -z "$credentials" ] || [ -e "$credentials/device.toml" ] ||
    refuse "$credentials has no device.toml. Name the folder that 'ictaphone cloud device add' wrote."

echo "Installing system packages"
apt-get -qq update
apt-get -qq install -y --no-install-recommends \
    python3-venv python3-dev gcc libc6-dev libportaudio2 libsndfile1 espeak-ng alsa-utils

echo "Turning on SPI and I2C"
raspi-config nonint do_spi 0
raspi-config nonint do_i2c 0

echo "Making the user ictaphone"
getent passwd ictaphone >/dev/null ||
    useradd --system --user-group --home-dir /var/lib/ictaphone --shell /usr/sbin/nologin ictaphone
usermod --append --groups spi,gpio,i2c,audio ictaphone
# So that whoever installed it can run `ictaphone device status` and the rest.
[ "${SUDO_USER:-root}" = root ] || usermod --append --groups ictaphone "$SUDO_USER"
install -d -m 750 -o ictaphone -g ictaphone "$root/var/lib/ictaphone"

echo "Installing Ictaphone"
umask 022
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --constraint "$here/../../constraints.txt" "$here/../..[device]"
mkdir -p "$root/usr/local/bin"
ln -sf /opt/ictaphone/bin/ictaphone "$root/usr/local/bin/ictaphone"

install -d -m 750 -g ictaphone "$etc"
[ -e "$etc/device.toml" ] || install -m 640 -g ictaphone "$here/device.toml" "$etc/device.toml"
if [ -n "$credentials" ]; then
    for file in ca.crt device.crt device.key; do
        [ ! -e "$credentials/$file" ] || install -m 640 -g ictaphone "$credentials/$file" "$etc/"
    done
    begin="## From 'ictaphone cloud device add'. install.sh replaces this part."
    end="## The rest is yours."
    settings=$(sed "/^$begin\$/,/^$end\$/d" "$etc/device.toml")
    printf '%s\n' "$begin" "$(cat "$credentials/device.toml")" "$end" "$settings" >"$etc/device.toml"
fi

echo "Starting the service"
install -D -m 644 "$here/ictaphone.service" "$root/etc/systemd/system/ictaphone.service"
systemctl daemon-reload
systemctl enable --quiet ictaphone
systemctl restart --no-block ictaphone

echo "Done. After a first install, reboot. Wear it on battery only: never with a charger or a screen."
