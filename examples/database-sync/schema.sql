-- A small ERP. Whatever changes a row must also set its updated_at.
CREATE TABLE customers (
  number text PRIMARY KEY,
  name text NOT NULL,
  city text,
  credit_limit numeric(18, 2),
  updated_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE contacts (
  id integer PRIMARY KEY,
  customer text REFERENCES customers,
  last_name text NOT NULL,
  born date,
  updated_at timestamptz NOT NULL DEFAULT now()
);

INSERT INTO customers VALUES
  ('0041007', 'Fennel Pumpen AG', 'Hamburg', 1000000.10),
  ('0041212', 'Northcape Marine', 'Tromsø', NULL);

INSERT INTO contacts VALUES
  (1, '0041007', 'Brandt', '1984-03-14'),
  (2, '0041212', 'Holm', NULL);
