// Paths are from the repository's root, where make lint runs ESLint.

import js from "@eslint/js";
import jsdoc from "eslint-plugin-jsdoc";
import globals from "globals";

const message = "Users' text must stay text: build nodes with dom.js.";
const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "parseHTMLUnsafe", "createContextualFragment", "parseFromString", "srcdoc", "writeln"];

export default [
  js.configs.recommended,
  {
    languageOptions: { ecmaVersion: 2023, globals: globals.browser },
    linterOptions: { reportUnusedDisableDirectives: "error" },
    plugins: { jsdoc },
    settings: { jsdoc: { mode: "typescript" } },
    rules: {
      "no-restricted-properties": ["error", ...markupSinks.map((property) => ({ property, message })), { object: "document", property: "write", message }],
      // As a key, for Object.assign or among attributes.
      "no-restricted-syntax": ["error", ...markupSinks.map((name) => ({ selector: `ObjectExpression > Property:matches([key.name="${name}"], [key.value="${name}"])`, message }))],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-script-url": "error",
      "no-var": "error",
      eqeqeq: "error",
      // tsc infers the types of callbacks, and demands those of other parameters.
      "jsdoc/require-jsdoc": ["error", { require: { FunctionDeclaration: true, MethodDefinition: true }, exemptEmptyFunctions: true }],
      "jsdoc/check-param-names": ["error", { checkDestructured: false }],
      "jsdoc/require-param": ["error", { checkDestructured: false }],
      "jsdoc/require-param-type": "error",
      "jsdoc/require-returns": "error",
      "jsdoc/require-returns-type": "error",
      "jsdoc/valid-types": "error",
    },
  },
];
