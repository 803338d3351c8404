// Stops a file that is far too large before it is sent. The calculator works without this, and the server checks anyway.
"use strict";

const file = document.querySelector(".calculator input[type=file]");
file?.addEventListener("change", () => {
  const isTooLarge = file.files[0]?.size > Number(file.dataset.mostBytes);
  file.setCustomValidity(isTooLarge ? file.dataset.tooLarge : "");
  file.reportValidity();
});
