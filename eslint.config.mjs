import js from "@eslint/js";
import globals from "globals";

const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "max-len": ["error", 100] } },
  {
    files: ["panel/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      // A modal box would stop the page's timers and cover the stop button.
      "no-alert": "error",
      "no-restricted-properties": ["error", ...markupSinks.map((property) => (
        { property, message: "Text from a drive must stay text: use h() from lib/dom.js." }))],
    },
  },
  {
    // These run in Node, and hand functions to the page.
    files: ["tests/**", "benchmarks/**"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
