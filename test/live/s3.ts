import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import { start, until } from "../support/run";

const [USER, PASSWORD] = ["throwaway", "throwaway-password"];

/** MinIO on loopback, with one bucket that it keeps in `folder`. */
export async function startS3(folder) {
  const bucket = join(folder, "states");
  mkdirSync(bucket, { recursive: true });
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const address = `127.0.0.1:${probe.address().port}`;
  await once(probe.close(), "close");
  const minio = start(
    "minio",
    ["server", "--address", address, "--certs-dir", join(folder, ".certs"), folder],
    {
      env: {
        MINIO_ROOT_USER: USER,
        MINIO_ROOT_PASSWORD: PASSWORD,
        MINIO_UPDATE: "off",
        MINIO_BROWSER: "off",
      },
    },
  );
  const isUp = () =>
    fetch(`http://${address}/minio/health/cluster`).then(
      ({ ok }) => ok,
      () => false,
    );
  await Promise.race([until(isUp), minio.finished.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
  return {
    env: { AWS_ACCESS_KEY_ID: USER, AWS_SECRET_ACCESS_KEY: PASSWORD, AWS_EC2_METADATA_DISABLED: "true" },
    /** The settings of an S3 backend, apart from its key. */
    settings: `
      bucket = "states"
      region = "us-east-1"
      endpoints = { s3 = "http://${address}" }
      use_path_style = true
      skip_credentials_validation = true
      skip_requesting_account_id = true
      skip_metadata_api_check = true`,
    keys: () =>
      readdirSync(bucket, { recursive: true })
        .filter((path) => path.endsWith(".tfstate"))
        .sort(),
    pathOf: (key) => join(bucket, key),
    remove: (key) => rmSync(join(bucket, key), { recursive: true }),
    stop: () => (minio.child.kill(), minio.finished),
  };
}
