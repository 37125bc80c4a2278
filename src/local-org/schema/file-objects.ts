// prettier-ignore
import {
  checkbox, derived, FIXED_PARENT, lookup, owner, picklist, text, type ObjectSpec,
} from "./specs.js";

// prettier-ignore
const FILE_HOLDERS = [
  "Account", "Campaign", "Case", "Contact", "Event", "Lead", "Opportunity", "Order", "Product2", "Task", "User",
];

const FILE_FACTS = {
  FileExtension: derived(text(40)),
  ContentSize: derived({ type: "int", label: "Size" }),
};

/** A file is a document with its versions, and its links to records. */
export const FILE_OBJECTS: Record<string, ObjectSpec> = {
  ContentDocument: {
    keyPrefix: "069",
    createable: false,
    fields: {
      Title: { ...text(255), required: true },
      LatestPublishedVersionId: derived(lookup("ContentVersion")),
      ...FILE_FACTS,
      OwnerId: owner(["User"]),
    },
  },
  ContentVersion: {
    keyPrefix: "068",
    deletable: false,
    fields: {
      ContentDocumentId: {
        ...lookup("ContentDocument", "ContentDocument ID", "ContentVersions"),
        ...FIXED_PARENT,
        defaulted: true,
      },
      Title: { ...text(255), required: true, defaulted: true },
      Description: { type: "textarea", length: 1000, filterable: true },
      ReasonForChange: text(255),
      PathOnClient: { ...text(500), updateable: false },
      VersionData: { type: "base64" },
      FirstPublishLocationId: { ...lookup(FILE_HOLDERS), updateable: false },
      IsMajorVersion: { ...checkbox("Major Version"), default: true, updateable: false },
      IsLatest: derived(checkbox("Is Latest")),
      VersionNumber: derived(text(20)),
      Checksum: derived(text(50)),
      ...FILE_FACTS,
      OwnerId: owner(["User"]),
    },
  },
  ContentDocumentLink: {
    keyPrefix: "06A",
    undeletable: false,
    fields: {
      LinkedEntityId: {
        ...lookup(FILE_HOLDERS, "Linked Entity ID", "ContentDocumentLinks"),
        ...FIXED_PARENT,
      },
      ContentDocumentId: {
        ...lookup("ContentDocument", "ContentDocument ID", "ContentDocumentLinks"),
        ...FIXED_PARENT,
      },
      ShareType: { ...picklist("Share Type", ["V", "C", "I"], 40), restricted: true, default: "V" },
      Visibility: {
        ...picklist("Visibility", ["AllUsers", "InternalUsers", "SharedUsers"], 40),
        restricted: true,
      },
    },
  },
};
