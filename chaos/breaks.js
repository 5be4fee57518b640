// Sabotage, by the name that --break takes. Each makes the database misbehave in silence, to show that a check can fail.

const trigger = (when, body) => (name) =>
  `CREATE FUNCTION break_${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
   CREATE TRIGGER break_${name} ${when} EXECUTE FUNCTION break_${name}()`;

const dropping = (rows) => trigger(`BEFORE INSERT ON ${rows}`, "RETURN NULL");

export const BREAKS = {
  inbox: dropping("inbox_items FOR EACH ROW WHEN (NEW.kind = 'messageAdded')"),
  webhooks: dropping("webhook_deliveries FOR EACH ROW WHEN (NEW.id % 10 = 0)"),
  /** It forgets that a call may have taken effect. */
  calls: trigger("BEFORE INSERT OR UPDATE ON workflow_calls FOR EACH ROW", "NEW.uncertain = false; RETURN NEW"),
  /** It mixes up the results of a forEach: all of them, since the server may have the last one in memory. */
  items: trigger(
    "BEFORE UPDATE ON workflow_items FOR EACH ROW WHEN (NEW.\"nodeKey\" = 'prices' AND OLD.output IS NULL)",
    `NEW.output = regexp_replace(NEW.output, '"line":"."', '"line":"z"'); RETURN NEW`,
  ),
  /** It damages a file once that has been read. */
  bytes: trigger(
    "AFTER UPDATE ON documents FOR EACH ROW WHEN (NEW.status = 'ready')",
    `UPDATE file_chunks SET bytes = set_byte(bytes, 0, 0) WHERE "fileId" = NEW."fileId"; RETURN NULL`,
  ),
  text: trigger("BEFORE INSERT ON document_pages FOR EACH ROW", "NEW.text = left(NEW.text, 20); RETURN NEW"),
  runs: dropping("run_documents FOR EACH ROW"),
  /** It forgets what was spent. */
  budget: trigger("BEFORE INSERT OR UPDATE ON model_spending FOR EACH ROW", "NEW.tokens = 0; RETURN NEW"),
  /** It keeps whoever was to leave a service in it. The admin stays on, so their row has to go before it is written anew. */
  privacy: trigger('BEFORE DELETE ON service_participants FOR EACH ROW WHEN (OLD."userId" <> 1)', "RETURN NULL"),
};
