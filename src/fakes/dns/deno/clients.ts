import { hookAt } from "../../../interception/registry.ts";
import { clientOptions } from "../../shared.ts";

export type ClientOptions = Deno.CreateHttpClientOptions & Partial<Deno.TlsCertifiedKeyPem>;

export function rememberClients(): void {
  hookAt(Deno, "createHttpClient", (real, self, args) => {
    const client = Reflect.apply(real, self, args) as object;
    clientOptions.set(client, args[0] as ClientOptions);
    return client;
  });
}
