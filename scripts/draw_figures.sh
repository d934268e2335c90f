#!/usr/bin/env bash
# Redraw the manual's maps. Usage: draw_figures.sh FOLDER_OF_REAL_DATA
# The coastlines are the Natural Earth ones that come with QGIS.
set -euo pipefail
real=$1
images=$(dirname "$0")/../docs/images
land='/usr/share/qgis/resources/data/world_map.gpkg|layername=countries'
draw() { vfkm-geo cluster "${@:2}" --background "$land" --overwrite --quiet --plot "$images/$1"; }

draw hurricanes.jpg "$real/atlantic_hurricanes.gpkg" -k 6 --extent -95,10,-15,52
draw seasons.jpg "$real/atlantic_hurricanes.gpkg" -k 2 --extent -95,10,-15,52 \
    --time-steps 6 --period year
draw flight_levels.jpg "$real/flights_switzerland.json.gz" -k 4 --track-id icao24 callsign \
    --z-levels 4 --z altitude --z-unit ft
