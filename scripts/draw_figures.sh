#!/usr/bin/env bash
# Redraw the manual's maps, by the commands that it prints. Needs chromium.
# Usage: draw_figures.sh FOLDER_OF_DATA
set -euo pipefail
storms=$1/real/atlantic_hurricanes.gpkg
images=$(cd "$(dirname "$0")/../docs/images" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
draw() { vfkm-geo "$@" --overwrite --quiet; }

draw discover "$storms" --plot-overview "$images/hurricanes.jpg" --report "$scratch/report.html"
draw discover "$1/real/ais_new_york_week.traj.gz" --plot-overview "$images/harbour.jpg"
draw cluster "$storms" -k 2 --time-steps 6 --period year --plot "$images/seasons.jpg"
draw cluster "$1/real/flights_switzerland.json.gz" -k 4 --z-levels 4 --z altitude --z-unit ft \
    --plot "$images/flight_levels.jpg"

python - "$scratch/report.html" "$images/report.jpg" <<'PYTHON'
import shutil, sys
from playwright.sync_api import sync_playwright

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 760})
    page.goto(f"file://{sys.argv[1]}")
    page.wait_for_timeout(1500)
    page.screenshot(path=sys.argv[2], quality=80)
PYTHON
