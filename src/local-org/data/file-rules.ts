import { createHash } from "node:crypto";
import { posix } from "node:path";
import { RecordError } from "../errors.js";
import type { Afterwards, Change } from "./change.js";
import { missingFields } from "./field-rules.js";
import { integrity } from "./price-rules.js";

/** A version without a ContentDocumentId starts a new document. One with it becomes that document's latest. */
export function contentVersion(change: Change): Afterwards {
  if (!change.isNew && change.has("VersionData") && change.get("IsMajorVersion")) {
    const message =
      "The content of a version cannot be changed. Insert a new version with its ContentDocumentId.";
    throw new RecordError("INVALID_FIELD_FOR_INSERT_UPDATE", message, ["VersionData"]);
  }
  if (change.isNew || change.has("VersionData")) measure(change);
  if (!change.isNew) return;

  const path = posix.parse((change.get("PathOnClient") as string | null) ?? "");
  if (change.get("Title") === null && path.name === "") throw missingFields(["Title"]);
  change.set("Title", change.get("Title") ?? path.name);
  change.set("FileExtension", path.ext.slice(1).toLowerCase() || null);
  if (change.get("ContentDocumentId") !== null && change.get("FirstPublishLocationId") !== null)
    throw integrity("FirstPublishLocationId", "can be set only on the first version");
  return () => publish(change);
}

function measure(change: Change): void {
  const content = change.get("VersionData") as string | null;
  if (content === null) throw missingFields(["VersionData"]);
  const bytes = Buffer.from(content, "base64");
  change.set("Checksum", createHash("md5").update(bytes).digest("hex"));
  change.set("ContentSize", String(bytes.length));
}

function publish(change: Change): void {
  const { store } = change;
  const version = change.get("Id");
  const ContentDocumentId = change.get("ContentDocumentId") ?? store.add("ContentDocument", {});
  store.touchAt(version, { ContentDocumentId });
  const versions = store.where("ContentVersion", "ContentDocumentId", ContentDocumentId);
  for (const each of versions) store.touchAt(each, { IsLatest: each === version });
  store.touchAt(version, { VersionNumber: String(versions.length) });
  store.touchAt(ContentDocumentId, {
    LatestPublishedVersionId: version,
    Title: change.get("Title"),
    FileExtension: change.get("FileExtension"),
    ContentSize: change.get("ContentSize"),
  });
  const LinkedEntityId = change.get("FirstPublishLocationId");
  if (LinkedEntityId !== null)
    store.add("ContentDocumentLink", { ContentDocumentId, LinkedEntityId, ShareType: "V" });
}

export function documentLink(change: Change): void {
  if (!change.isNew) return;
  const links = change.store.where(
    "ContentDocumentLink",
    "ContentDocumentId",
    change.get("ContentDocumentId"),
  );
  if (links.some((link) => change.store.read(link, "LinkedEntityId") === change.get("LinkedEntityId")))
    throw new RecordError("DUPLICATE_VALUE", "The document is already linked with this record");
}
