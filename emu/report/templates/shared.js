{% import "views.html" as views %}
// A browser loads no module from a file, so a function keeps these names from the window's.
(() => {
"use strict";
// The page's notice stays if either of the other files is missing.
if (!window.Plotly || !getComputedStyle(document.body).getPropertyValue("--rule")) return;
document.getElementById("missing").remove();
{{ views.code("report.js") }}
})();
