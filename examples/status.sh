#!/bin/sh
# A status screen drawn with busctl. It draws once; run it from a timer, or with `watch`.
set -eu

paneld() { busctl "$1" -- org.paneld.Display1 /org/paneld/Display1 "$2" "$3"; }

width=$(paneld get-property org.paneld.Display1 Width | cut -d' ' -f2)
height=$(paneld get-property org.paneld.Display1 Height | cut -d' ' -f2)
row=$(((height < width ? height : width) / 5))
size=$((row / 2 < 9 ? 9 : row / 2))
top=$(((row - size) / 3))
disk=$(df --output=pcent / | tr -dc 0-9)
text='(iisa{sv})'

# One batch is one frame, so the cleared screen is never seen.
busctl call -- org.paneld.Display1 /org/paneld/Display1 org.paneld.Canvas1 Batch 'a(sv)' 7 \
    Clear s black \
    FillRect '(iiuus)' 0 0 "$width" $row white \
    DrawText "$text" 4 $top "$(uname -n)" 2 size u $size color s black \
    DrawText "$text" 4 $((top + row)) "$(date '+%a %H:%M')" 1 size u $size \
    DrawText "$text" 4 $((top + 2 * row)) "Load $(cut -d' ' -f1 /proc/loadavg)" 1 size u $size \
    DrawText "$text" 4 $((top + 3 * row)) "Disk $disk %" 1 size u $size \
    FillRect '(iiuus)' 4 $((4 * row)) $(((width - 8) * disk / 100)) $((row / 2)) lime
paneld call org.paneld.Display1 Sync
