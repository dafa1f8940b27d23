/** @param {string} id */
export function element(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {string} id @param {string} text */
export function write(id, text) {
  // Writing the same again would clear a selection, and be read aloud.
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** Words reach the page only as text. @param {string} tag @param {...(string | Node)} content */
export function create(tag, ...content) {
  const created = document.createElement(tag);
  created.append(...content);
  return created;
}
