// All text reaches the page through these, as text. The content security policy forbids innerHTML.

export function byId(id: string): HTMLElement {
  return document.getElementById(id)!;
}

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that a selection survives and screen readers do not repeat it. */
export function setText(target: string | HTMLElement, text: string): void {
  const node = typeof target === 'string' ? byId(target) : target;
  if (node.textContent !== text) node.textContent = text;
}

/** Makes `parent` show `items`, and keeps the node of each unchanged one, with any focus that it holds. */
export function showList<T>(parent: HTMLElement, items: readonly T[], make: (item: T) => HTMLElement): void {
  const wanted = new Map(items.map((item) => [JSON.stringify(item), item]));
  const nodes = new Map([...parent.children].map((node) => [(node as HTMLElement).dataset.key!, node]));
  for (const [key, node] of nodes) if (!wanted.has(key)) node.remove();
  [...wanted].forEach(([key, item], index) => {
    const node = (nodes.get(key) ?? make(item)) as HTMLElement;
    node.dataset.key = key;
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
  });
}
