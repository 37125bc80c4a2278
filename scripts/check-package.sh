#!/usr/bin/env bash
# Installs Loadstone into an empty folder, as a user would, and tries what the package promises.
# With no argument it packs this checkout. Otherwise it installs the argument, such as a git URL.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

package="${1:-}"
if [ -z "$package" ]; then
  (cd "$root" && npm pack --silent --pack-destination "$scratch" >/dev/null)
  package="$(echo "$scratch"/loadstone-*.tgz)"
fi

mkdir "$scratch/user" && cd "$scratch/user"
echo '{ "private": true, "type": "module" }' >package.json
# --engine-strict makes an engine warning an error.
npm install --engine-strict --no-audit --no-fund --prefer-offline "$package"

npx --no-install loadstone run node_modules/loadstone/examples/quickstart/integration.yaml --local
test -s node_modules/loadstone/integration.schema.json

cp node_modules/loadstone/examples/quickstart/plugins/ErpAccount.ts .
cat >use.ts <<'TS'
import { compileFormula, runIntegration, type RunSummary } from "loadstone";
const tax = compileFormula("(VAT/100)*TURNOVER").evaluate({ VAT: "19", TURNOVER: "300" });
if (JSON.stringify(tax) !== '"57"') throw new Error("The formula gave a wrong result.");
const run: RunSummary = await runIntegration("node_modules/loadstone/examples/idoc/integration.yaml", { local: true });
if (run.status !== "succeeded") throw new Error("The run did not succeed.");
TS
"$root/node_modules/.bin/tsc" --strict --module nodenext --target es2023 use.ts ErpAccount.ts
node use.js
echo "The package installs and works."
