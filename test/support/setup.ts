// No test may reach a real instance, receiver or proxy that the developer's shell happens to name.
for (const name of Object.keys(process.env)) {
  if (/^(ZITADEL_|CDKTF_|TF_)|_proxy$/i.test(name)) Reflect.deleteProperty(process.env, name);
}
process.env.CHECKPOINT_DISABLE = "1";
