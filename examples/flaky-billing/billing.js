// Two bugs are planted here, for `internal-mocker flaky` or `sweep` to find, and `internal-mocker audit` to locate.

/** Bug: from the 31st, a month that has no 31st is skipped. */
export function nextInvoiceDate() {
  const date = new Date();
  date.setMonth(date.getMonth() + 1);
  return date;
}

/** Bug: a number below 1000 isn't padded. */
export const invoiceNumber = () => `INV-${Math.floor(Math.random() * 10_000)}`;
