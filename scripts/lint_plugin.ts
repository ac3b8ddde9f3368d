/// <reference lib="deno.unstable" />
/** Lint rules for one step a statement. They hold in the source and the tests' helpers. */

type Node = Deno.lint.Node;
type Context = Deno.lint.RuleContext;

const HELD = /^[\\/]?(src|server|tests[\\/]support)[\\/]/;
const ARITHMETIC = ["+", "-", "*", "/", "%", "**", "&", "|", "^", "<<", ">>", ">>>"];

function rule(visitor: (context: Context) => Deno.lint.LintVisitor): Deno.lint.Rule {
  return { create: (context) => HELD.test(context.filename.replace(Deno.cwd(), "")) ? visitor(context) : {} };
}

/** Whether the value of `node` is thrown away. */
function standsAlone(node: Node, parent: Node): boolean {
  if (parent.type === "ForStatement") return parent.test?.range[0] !== node.range[0];
  return parent.type === "ExpressionStatement";
}

/** Whether `node` is plainly not true or false. */
function isValue(node: Node): boolean {
  if (node.type === "BinaryExpression") return ARITHMETIC.includes(node.operator);
  if (node.type === "Literal") return typeof node.value !== "boolean";
  return ["ObjectExpression", "ArrayExpression", "TemplateLiteral", "NewExpression"].includes(node.type);
}

export default {
  name: "kweight",
  rules: {
    "no-assignment-as-value": rule((context) => {
      const report = (node: Deno.lint.AssignmentExpression | Deno.lint.UpdateExpression): void => {
        if (!standsAlone(node, node.parent)) context.report({ node, message: "Assign in a statement of its own." });
      };
      return { AssignmentExpression: report, UpdateExpression: report };
    }),
    "no-comma-expression": rule((context) => ({
      SequenceExpression: (node) => context.report({ node, message: "Write one step a statement." }),
    })),
    "no-nested-ternary": rule((context) => ({
      "ConditionalExpression ConditionalExpression": (node: Node) =>
        context.report({ node, message: "Name the inner choice, or use if." }),
    })),
    "no-and-as-value": rule((context) => ({
      LogicalExpression(node): void {
        if (node.operator !== "&&") return;
        const isUsedAsValue = ["SpreadElement", "ExpressionStatement"].includes(node.parent.type);
        if (!isUsedAsValue && !isValue(node.left) && !isValue(node.right)) return;
        context.report({ node, message: "Use && only between things that are true or false." });
      },
    })),
  },
} satisfies Deno.lint.Plugin;
