const tasks = `# Run this with Ctrl+Enter. It uses your sign-in
# of the console. To try an API key, put it under
# Headers: { "Authorization": "Bearer <key>" }
# Nothing is stored: a reload starts afresh.
query Tasks {
  me {
    id
    name
  }
  tasks(first: 20) {
    id
    title
    status {
      code
    }
    assignee {
      name
    }
  }
}
`;

const taskCreated = `# Run it and leave it open: each new task
# that is assigned to you appears as it is made.
subscription TaskCreated {
  taskCreated {
    id
    title
    createdBy {
      name
    }
  }
}
`;

export const tabs = [{ query: tasks }, { query: taskCreated }];
