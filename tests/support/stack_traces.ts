/** Stack traces as their runtimes print them. */
export const TRACES: Record<string, string> = {
  "Java": `java.lang.IllegalStateException: no stock
\tat shop.Cart.add(Cart.java:7)
\tat java.base/java.lang.Thread.run(Thread.java:833) ~[na:na]
\tSuppressed: java.io.IOException: closed
\t\tat shop.Store.close(Store.java:3)
Caused by: shop.db.Timeout: 5 s
\tat shop.db.Pool.take(Pool.java:9)
\t... 12 more`,

  "Java with messages of several lines": `org.example.QueryException: bad query
SELECT *
FROM orders
\tat shop.Db.run(Db.java:7)
Caused by: org.postgresql.util.PSQLException: ERROR: no such table
  Position: 15
Try another name
\tat org.postgresql.Query.run(Query.java:2)`,

  "Java, uncaught": `Exception in thread "main" java.lang.NullPointerException
\tat Main.main(Main.java:3)`,

  "Python": `Traceback (most recent call last):
  File "shop.py", line 7, in add
    stock[item] -= 1
    ~~~~~^^^^^^
KeyError: 'tea'`,

  "Python, chained": `Traceback (most recent call last):
  File "shop.py", line 7, in add
    level=1 other=2
socket.timeout: timed out

During handling of the above exception, another exception occurred:

Traceback (most recent call last):
  File "shop.py", line 9, in add
    raise OutOfStock("2024-03-15 09:30:05")
shop.OutOfStock: 2024-03-15 09:30:05`,

  "Python, a group": `  + Exception Group Traceback (most recent call last):
  |   File "shop.py", line 1, in <module>
  | ExceptionGroup: two (1 sub-exception)
  +-+---------------- 1 ----------------
    | ValueError: 1
    +------------------------------------`,

  "Node": `TypeError: Cannot read properties of undefined (reading 'id')
    at add (/shop/cart.js:7:11)
    at async Promise.all (index 0)
    at /shop/main.js:3:1 {
  code: 'E_CART'
}`,

  "Node, uncaught": `/shop/cart.js:7
    throw new Error("no stock");
    ^

Error: no stock
    at Object.<anonymous> (/shop/cart.js:7:11)
    at node:internal/main/run_main_module:28:49

Node.js v20.11.0`,

  "Go": `panic: runtime error: invalid memory address or nil pointer dereference
[signal SIGSEGV: segmentation violation code=0x1 addr=0x0 pc=0x47e6b6]

goroutine 1 [running]:
main.(*Cart).Add(0x0, {0x4a, 0x3})
\t/shop/cart.go:7 +0x16
panic({0x48, 0x4b})
\t/go/src/runtime/panic.go:770 +0x132

goroutine 6 [chan receive]:
created by net/http.(*Server).Serve in goroutine 1
\t/go/src/net/http/server.go:3285 +0x4b4
exit status 2`,

  "Go, from zap": `example.com/shop/cart.(*Cart).Add
\t/shop/cart.go:7
main.handleError
\t/shop/main.go:3
runtime.main
\t/go/src/runtime/proc.go:250`,

  ".NET": `System.InvalidOperationException: no stock
 ---> System.Data.SqlClient.SqlException (0x80131904): timeout
   at Shop.Db.Run(String sql) in C:\\shop\\Db.cs:line 7
   --- End of inner exception stack trace ---
   at Shop.Cart.<AddAsync>d__4.MoveNext()
--- End of stack trace from previous location ---
   at Shop.Program.Main(String[] args)`,

  "Rails": `NoMethodError (undefined method 'id' for nil):

app/models/cart.rb:7:in 'add'
app/controllers/carts_controller.rb:3:in 'create'`,
};
