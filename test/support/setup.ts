// No test may reach a real instance, receiver or proxy that the developer's shell happens to name.
for (const name of Object.keys(process.env)) {
  if (/^(ZITADEL_|CDKTF_|TF_)|_proxy$/i.test(name)) Reflect.deleteProperty(process.env, name);
}
// Loading these slows every start of Node, and the tests bring their own CA.
delete process.env.NODE_EXTRA_CA_CERTS;
// Declared metadata URLs in the fixtures are not ours to call. A test that serves one turns this back on.
process.env.ZITADEL_DRIFT_FETCH_METADATA = "0";
process.env.CHECKPOINT_DISABLE = "1";
