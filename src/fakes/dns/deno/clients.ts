import { shared } from "../../../core/shared.ts";
import { hookAt } from "../../../interception/registry.ts";

type ClientOptions = Deno.CreateHttpClientOptions & Partial<Deno.TlsCertifiedKeyPem>;

/** A client shows nothing of its certificates, and a request for a mapped name needs them. */
export const clientOptions: WeakMap<object, ClientOptions> = shared("denoClients", () => new WeakMap());

export function rememberClients(): void {
  hookAt(Deno, "createHttpClient", (real, self, args) => {
    const client = Reflect.apply(real, self, args) as object;
    clientOptions.set(client, args[0] as ClientOptions);
    return client;
  });
}
