const login = `# 1. Fill in the sign-in that the server printed
#    at its first start, and run this (Ctrl+Enter).
# 2. Copy the token from the answer.
# 3. In the next tabs, paste it under Headers:
#    { "Authorization": "Bearer <token>" }
mutation Login {
  login(email: "admin@example.com", password: "") {
    token
    user {
      id
      name
    }
  }
}
`;

const tasks = `# Needs your token under Headers, below.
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

const taskCreated = `# Needs your token under Headers, below.
# Run it and leave it open: each new task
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

const headers = `{ "Authorization": "Bearer <token>" }`;

export const tabs = [{ query: login }, { query: tasks, headers }, { query: taskCreated, headers }];
