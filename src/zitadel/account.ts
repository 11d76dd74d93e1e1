import * as z from "zod";
import type { SignedInAccount } from "../model/diagnosis";
import type { ZitadelClient } from "./client";

const userReply = z.object({
  user: z.object({ id: z.string(), preferredLoginName: z.string().default("") }),
});

const membershipsReply = z.object({
  result: z
    .array(
      z.object({
        roles: z.array(z.string()).default([]),
        displayName: z.string().default(""),
        iam: z.boolean().optional(),
        orgId: z.string().optional(),
        projectId: z.string().optional(),
      }),
    )
    .default([]),
});

/** Who the client is signed in as. Any valid token may ask. */
export async function readAccount(client: ZitadelClient): Promise<SignedInAccount> {
  const [{ user }, { result }] = await Promise.all([
    client.query({ path: "/auth/v1/users/me" }, userReply),
    client.query({ path: "/auth/v1/memberships/me/_search", body: {} }, membershipsReply),
  ]);
  return {
    id: user.id,
    login: user.preferredLoginName,
    memberships: result.map(({ roles, displayName: name, iam, orgId, projectId }) => ({
      roles,
      name,
      on: iam ? "instance" : orgId ? "org" : projectId ? "project" : "granted project",
    })),
  };
}
