import assert from "node:assert/strict";
import { test } from "node:test";
import { invoiceNumber, nextInvoiceDate } from "./billing.js";

test("the next invoice is in the next month", () => {
  assert.equal(nextInvoiceDate().getMonth(), (new Date().getMonth() + 1) % 12);
});

test("invoice numbers have four digits", () => {
  for (let count = 0; count < 3; count++) assert.match(invoiceNumber(), /^INV-\d{4}$/);
});
