/** Markup that is safe to send. Only this file makes it, so all other text is escaped. */
class Markup {
  constructor(
    readonly literals: readonly string[],
    readonly values: Content[],
    /** It offers a change, so a read-only login is not shown it. */
    readonly isControl = false,
  ) {}
}
export type { Markup };

export type Content = Markup | string | number | false | undefined | Content[];

const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

export function render(content: Content, readOnly: boolean): string {
  if (content instanceof Markup) {
    const { literals, values, isControl } = content;
    if (isControl && readOnly) return "";
    return literals.reduce((text, literal, at) => text + render(values[at - 1], readOnly) + literal);
  }
  if (Array.isArray(content)) return content.map((item) => render(item, readOnly)).join("");
  if (content === undefined || content === false) return "";
  return String(content).replace(/[&<>"']/g, (character) => ESCAPES[character] as string);
}

/** Values may stand in text and in quoted attributes. Links are made by paths.ts, never from users' text. */
export function markup(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(literals, values);
}

/** For whatever only serves to change something. Leaving it out is a courtesy: the guard does the refusing. */
export function unlessReadOnly(content: Content): Markup {
  return new Markup(["", ""], [content], true);
}
