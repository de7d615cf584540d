import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    rules: {
      // The scripts share one scope, so it is left to tsc to find a name that is not defined,
      // and only an unused argument counts.
      "no-undef": "off",
      "no-unused-vars": ["error", { varsIgnorePattern: "." }],
      eqeqeq: "error",
      "prefer-const": "error",
    },
  },
];
