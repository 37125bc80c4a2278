import { xmlParser } from "../../sources/xml-parser.js";

/** An element of one of Spring's bean files. */
export interface Element {
  name: string;
  attributes: Record<string, string>;
  line: number;
  text: string;
  children: Element[];
}

export function beansIn(text: string, file: string): Element[] {
  const document: Element = { name: "", attributes: {}, line: 0, text: "", children: [] };
  const open = [document];
  const current = (): Element => open.at(-1) ?? document;
  const parser = xmlParser(file, {
    open(name, attributes, line) {
      const element = { name, attributes, line, text: "", children: [] };
      current().children.push(element);
      open.push(element);
    },
    text: (chunk) => void (current().text += chunk),
    close: () => void open.pop(),
  });
  parser.write(text);
  parser.end();
  return below(document, "bean");
}

export function below({ children }: Element, name: string): Element[] {
  return children.flatMap((child) => [...(child.name === name ? [child] : []), ...below(child, name)]);
}

export function propertyOf(bean: Element | undefined, name: string): Element | undefined {
  return bean?.children.find((child) => child.name === "property" && child.attributes.name === name);
}

/** Spring takes a value as an attribute or as an element. */
export function valueOf(element: Element | undefined): string | undefined {
  return element?.attributes.value ?? element?.children.find(({ name }) => name === "value")?.text;
}

/** The bean that a property refers to, or holds. */
export function beanOf(property: Element | undefined, beans: Element[]): Element | undefined {
  const [child] = property?.children ?? [];
  const id = property?.attributes.ref ?? child?.attributes.bean ?? child?.attributes.local;
  return id === undefined ? child : beans.find(({ attributes }) => attributes.id === id);
}

/** The bean and those that it inherits from, nearest first, as far as the file has them. */
export function withParents(bean: Element, beans: Element[]): Element[] {
  const id = bean.attributes.parent;
  const others = beans.filter((other) => other !== bean);
  const parent = id === undefined ? undefined : others.find(({ attributes }) => attributes.id === id);
  return parent === undefined ? [bean] : [bean, ...withParents(parent, others)];
}
