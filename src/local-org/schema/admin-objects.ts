// prettier-ignore
import {
  address, checkbox, choice, FIXED_PARENT, lookup, PERSON_NAME, phone, picklist, READ_ONLY, text, type ObjectSpec,
} from "./specs.js";

const LOCKED = { ...READ_ONLY, deletable: false, hasIsDeleted: false };
const NAME = { ...text(255), required: true };

/** The objects that describe the org and its people. */
export const ADMIN_OBJECTS: Record<string, ObjectSpec> = {
  User: {
    keyPrefix: "005",
    deletable: false,
    hasIsDeleted: false,
    fields: {
      Username: { ...text(80), required: true, idLookup: true },
      ...PERSON_NAME,
      CompanyName: text(80),
      Division: text(80),
      Department: text(80),
      Title: text(80),
      ...address(""),
      Email: { type: "email", length: 128, required: true, idLookup: true },
      Phone: phone(),
      Fax: phone(),
      MobilePhone: phone("Mobile"),
      Alias: { ...text(8), required: true },
      CommunityNickname: text(40, "Nickname"),
      IsActive: { ...checkbox("Active"), default: true },
      TimeZoneSidKey: choice("Time Zone", [
        "GMT",
        "Europe/Berlin",
        "Europe/London",
        "America/New_York",
        "America/Los_Angeles",
        "Asia/Tokyo",
      ]),
      LocaleSidKey: choice("Locale", ["en_US", "en_GB", "de_DE", "fr_FR", "ja_JP"]),
      EmailEncodingKey: choice("Email Encoding", ["UTF-8", "ISO-8859-1"]),
      LanguageLocaleKey: choice("Language", ["en_US", "de", "fr", "es", "ja"]),
      ProfileId: { ...lookup("Profile", "Profile ID", "Users"), required: true },
      UserType: { ...picklist("User Type", ["Standard"], 40), ...READ_ONLY, default: "Standard" },
      EmployeeNumber: text(20),
      ManagerId: lookup("User", "Manager ID", "ManagedUsers"),
      FederationIdentifier: { ...text(512, "SAML Federation ID"), idLookup: true },
    },
  },
  Profile: { keyPrefix: "00e", ...LOCKED, fields: { Name: NAME } },
  Group: {
    keyPrefix: "00G",
    hasIsDeleted: false,
    fields: {
      Name: { ...NAME, length: 40, idLookup: true },
      DeveloperName: text(80),
      Type: {
        ...choice("Type", ["Regular", "Queue"]),
        restricted: true,
        updateable: false,
        default: "Regular",
      },
      Email: { type: "email", length: 255 },
    },
  },
  GroupMember: {
    keyPrefix: "011",
    updateable: false,
    hasIsDeleted: false,
    fields: {
      GroupId: { ...lookup("Group", "Group ID", "GroupMembers"), ...FIXED_PARENT },
      UserOrGroupId: { ...lookup(["Group", "User"], "User/Group ID"), ...FIXED_PARENT },
    },
  },
  RecordType: {
    keyPrefix: "012",
    ...LOCKED,
    fields: {
      Name: { ...NAME, length: 80, idLookup: true },
      DeveloperName: { ...text(80, "Record Type Name"), required: true },
      NamespacePrefix: text(15),
      Description: text(255),
      SobjectType: choice("SObject Type Name", []),
      IsActive: { ...checkbox("Active"), default: true },
    },
  },
  AssignmentRule: {
    keyPrefix: "01Q",
    ...LOCKED,
    fields: { Name: NAME, SobjectType: choice("SObject Type", []), Active: checkbox("Active") },
  },
  EntityDefinition: {
    keyPrefix: "4ie",
    ...LOCKED,
    fields: {
      QualifiedApiName: text(80, "Qualified API Name"),
      Label: text(80),
      KeyPrefix: text(3),
      IsDeprecatedAndHidden: checkbox("Is Deprecated And Hidden"),
    },
  },
  Organization: {
    keyPrefix: "00D",
    ...LOCKED,
    fields: {
      Name: NAME,
      OrganizationType: picklist("Edition", ["Developer Edition", "Enterprise Edition"], 40),
      InstanceName: text(16),
      IsSandbox: checkbox("Is Sandbox"),
      NamespacePrefix: text(15),
      TrialExpirationDate: { type: "datetime" },
      TimeZoneSidKey: choice("Time Zone", ["GMT"]),
    },
  },
};
