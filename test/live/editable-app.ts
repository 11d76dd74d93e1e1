import { wireApp } from "../../src/resources/app/api";

/** An app that a test edits again and again. */
export async function editableApp(org, projectId, type, settings) {
  const path = `/projects/${projectId}/apps/${await org.addApp(projectId, type, settings)}`;
  // Reading the app also brings the view that logins use up to date.
  const read = async () => wireApp.parse((await org.call("GET", path)).app);
  return {
    read,
    /** The app as it is afterwards, or undefined if ZITADEL refuses the configuration. */
    async write(config) {
      try {
        await org.call("PUT", `${path}/${type}_config`, config);
      } catch (error) {
        if (!/: 400 /.test(error.message)) throw error;
        if (!/No changes/i.test(error.message)) return undefined;
      }
      return read();
    },
  };
}
