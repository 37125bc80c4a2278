import type { Integration, Step } from "../../integration/integration.js";
import { IntegrationError } from "../../integration/mistake.js";
import type { LoadstoneError } from "../../problems/error.js";
import { paths } from "../paths.js";
import { stepsByFile } from "../trigger/upload.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { actionForm, notice } from "./parts.js";
import { trailTo } from "./run.js";

interface UploadView {
  integration: Integration;
  maxBytes: number;
  /** Why the last upload was refused. */
  error?: LoadstoneError;
}

export function uploadPage({ integration, maxBytes, error }: UploadView): Page {
  const { name, steps } = integration;
  const groups = stepsByFile(integration);
  const controls = markup`${groups.map(groupInputs)}
    <div class="buttons"><button class="primary">Upload and dry-run</button>
      <span class="quiet">Up to ${Number((maxBytes / 2 ** 20).toFixed(2))} MiB in all${groups.length > 1 && ". Steps without a file do not run"}.</span></div>`;
  const hasMissing = steps.some(({ missing }) => missing !== undefined && missing.within === undefined);
  return {
    title: `Upload to ${name}`,
    trail: trailTo({ integration: name }),
    content: markup`
      <div class="heading"><h1>Upload a file</h1>
        <p>Nothing is written yet. A dry run shows what the file would change, field by field, and then you decide.
          The file may be CSV, Excel, OpenDocument, XML, JSON, an HTML table or fixed width, also in a zip or gzip.</p></div>
      ${error && refusal(error)}
      ${hasMissing && notice("plain", "An upload is taken as a part of the data.", "Records that it lacks are not treated as missing.")}
      ${actionForm(paths.upload(name), controls, { class: "card upload", hasFile: true })}`,
  };
}

/** The fault is in the file, so where the YAML has its step is left out. */
function refusal(error: LoadstoneError): Content {
  const faults = error instanceof IntegrationError ? error.mistakes : [error];
  const messages = [...new Set(faults.map(({ message }) => message))];
  return notice(
    "bad",
    "The upload was not taken.",
    messages.map((message) => markup`<p>${message}</p>`),
  );
}

function groupInputs(steps: Step[]): Content {
  const apart =
    steps.length > 1 &&
    markup`<details><summary>Or choose for each of these steps</summary>${steps.map((step) => fileInput([step]))}</details>`;
  return markup`<div class="slot">${fileInput(steps)}${apart}</div>`;
}

function fileInput(steps: Step[]): Content {
  const names = steps.map(({ name }) => name);
  const writes = [...new Set(steps.map(({ object }) => object ?? "its target"))].join(", ");
  return markup`<label><span><span class="strong">${names.join(", ")}</span>
    <small>In place of ${steps[0]?.reader.label} → ${writes}</small></span>
    <input type="file" name="${names.join(",")}"></label>`;
}
