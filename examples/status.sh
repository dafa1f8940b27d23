#!/bin/sh
# A status screen drawn with busctl. It draws once; run it from a timer, or with `watch`.
set -eu

paneld() { busctl "$1" -- org.paneld.Display1 /org/paneld/Display1 "$2" "$3"; }
canvas() { busctl call -- org.paneld.Display1 /org/paneld/Display1 org.paneld.Canvas1 "$@"; }

width=$(paneld get-property org.paneld.Display1 Width | cut -d' ' -f2)
height=$(paneld get-property org.paneld.Display1 Height | cut -d' ' -f2)
row=$(((height < width ? height : width) / 5))
size=$((row / 2 < 9 ? 9 : row / 2))

# line NUMBER COLOUR TEXT
line() {
    canvas DrawText 'iisa{sv}' 4 $(($1 * row + (row - size) / 3)) "$3" 2 size u $size color s "$2"
}

disk=$(df --output=pcent / | tr -dc 0-9)
canvas Clear s black
canvas FillRect iiuus 0 0 "$width" $row white
line 0 black "$(uname -n)"
line 1 white "$(date '+%a %H:%M')"
line 2 white "Load $(cut -d' ' -f1 /proc/loadavg)"
line 3 white "Disk $disk %"
canvas FillRect iiuus 4 $((4 * row)) $(((width - 8) * disk / 100)) $((row / 2)) lime
paneld call org.paneld.Display1 Sync
