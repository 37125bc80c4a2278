import { stringify } from "yaml";

// For the commands that write an integration file, which is put together line by line for the sake of its comments.

/** On one line, in quotes wherever YAML would read it as anything but this text. */
export const scalar = (text: string): string =>
  stringify(text, { lineWidth: 0, blockQuote: false, doubleQuotedAsJSON: true }).trimEnd();

/** So that no part of a setting is taken for a variable. */
export const withoutVariables = (text: string): string =>
  text.replace(/\$\{(?=[A-Za-z_]\w*(:-[^}]*)?\})/g, () => "$${");

export const indent = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);
