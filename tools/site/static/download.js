// From file:// a browser shows a linked notebook as text and does not save it, so the page holds a copy.
"use strict";

if (location.protocol === "file:") {
  document.querySelectorAll("a[data-copy]").forEach((link) => (link.href = link.dataset.copy));
}
