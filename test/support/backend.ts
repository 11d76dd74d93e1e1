import { serve } from "./servers";

export const BACKEND_PASSWORD = "backend-password-0123";

/** Terraform's http backend, on loopback. It logs the method of each request. */
export async function serveBackend(state = undefined) {
  const backend = { state, methods: [], refuses: false, config: undefined };
  const expected = `Basic ${btoa(`ci:${BACKEND_PASSWORD}`)}`;
  const url = await serve(({ method, headers, body }) => {
    backend.methods.push(method);
    if (backend.refuses || headers.authorization !== expected) return { status: 401, body: "" };
    if (method === "POST") backend.state = JSON.parse(body);
    if (method !== "GET") return { body: "" };
    return backend.state ? { body: backend.state } : { status: 404, body: "" };
  });
  // As the props of an HttpBackend.
  backend.config = {
    address: `${url}/state`,
    lockAddress: `${url}/lock`,
    unlockAddress: `${url}/lock`,
    lockMethod: "PUT",
    unlockMethod: "DELETE",
    username: "ci",
    password: BACKEND_PASSWORD,
  };
  return backend;
}
