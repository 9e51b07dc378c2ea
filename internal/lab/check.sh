#!/bin/sh
# Lints and type-checks the page's JavaScript. It works on a copy, because some npm
# packages hold Go files, which in this tree would become part of ./...
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -R package.json package-lock.json eslint.config.js tsconfig.json page "$work"
cd "$work"
npm ci --ignore-scripts --no-audit --no-fund --prefer-offline
npx eslint --max-warnings 0 page
npx tsc
