import { VERSION } from "../src/generated/version.ts";
import type { Analysis } from "./analyses.ts";
import { type Status, TITLES } from "./problem.ts";
import { PARAMETERS } from "./query.ts";
import { ref, SCHEMAS } from "./schemas.ts";

/** A route that only gives JSON. */
export interface Lookup {
  path: string;
  summary: string;
  gives: string;
  answer(url: URL): object;
}

/** Whether a token, if there is one, guards the route. */
export const isGuarded = (path: string): boolean => path.startsWith("/v1/");

/** The document, made from the same tables as the routes. */
export function describeApi(
  analyses: readonly Analysis[],
  lookups: readonly Lookup[],
  hasToken: boolean,
  base: string,
): object {
  const operation = ({ path, summary, gives }: Analysis | Lookup, failures: Status[]): object => {
    const guarded = hasToken && isGuarded(path);
    const problems = [...failures, ...guarded ? [401 as const] : []].map((status) => [
      status,
      { description: TITLES[status], content: { "application/problem+json": { schema: ref("Problem") } } },
    ]);
    const success = { description: "OK", content: { "application/json": { schema: ref(gives) } } };
    return {
      summary,
      responses: { 200: success, ...Object.fromEntries(problems) },
      security: guarded ? [{ token: [] }] : undefined,
    };
  };
  const post = (route: Analysis): object => ({
    ...operation(route, [400, 408, 413, 415, 422, 503]),
    parameters: route.parameters.map((name) => {
      const { description, ...schema } = PARAMETERS[name];
      return { name, in: "query", description, schema };
    }),
    requestBody: {
      required: true,
      content: Object.fromEntries(Object.entries(route.takes).map(([type, name]) => [type, { schema: ref(name) }])),
    },
  });
  return {
    openapi: "3.1.0",
    info: { title: "kweight", version: VERSION, description: "EBU R128 / ITU-R BS.1770 loudness." },
    servers: [{ url: base || "/" }],
    paths: Object.fromEntries([
      ...analyses.map((route) => [route.path, { post: post(route) }]),
      ...lookups.map((route) => [route.path, { get: operation(route, []) }]),
    ]),
    components: { schemas: SCHEMAS, securitySchemes: { token: { type: "http", scheme: "bearer" } } },
  };
}
