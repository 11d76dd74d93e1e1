import { App } from "cdktf";
import { ProductionStack } from "./production";
import { StagingStack } from "./staging";

const app = new App();
new ProductionStack(app, "production");
new StagingStack(app, "staging");
app.synth();
