#!/usr/bin/env bash
# Studies the made-up sample depot, and leaves its map and its report in out/demo.
set -euo pipefail
cd "$(dirname "$0")/.."
site=resources/sample/site
out=out/demo

scripts/qgis_process.sh run isorisk:riskstudy -- TITLE="A made-up depot" \
  EMITTERS=$site/emitters.geojson WEATHER=$site/weather.csv CRITERIA=netherlands \
  POPULATION=$site/population.geojson POINTS=$site/points.geojson \
  BASEMAP=$site/streets.geojson BASEMAP=$site/town.geojson \
  OUTPUT=$out/contours.gpkg RISK=$out/risk.tif REPORT=$out/report.html PDF=$out/report.pdf
scripts/render_map.py $out/risk.png $out/contours.gpkg --title "A made-up depot" \
  --emitters $site/emitters.geojson --extent 410600,414350,5336500,5339500 \
  --basemap $out/risk.tif $site/streets.geojson $site/town.geojson
echo "The map is $out/risk.png, and the report is $out/report.html and $out/report.pdf."
