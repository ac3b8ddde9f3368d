/** The page's element with that ID. */
export function byId<T = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** A new element. A child that is a string stays text. */
export function element(tag: string, attributes: Record<string, string>, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}
