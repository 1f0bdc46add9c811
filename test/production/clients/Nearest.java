import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;

/** Asks through JDBC who was nearest, as a BI tool would. */
public final class Nearest {
  // The driver prepares a statement on the server from its fifth run on, and the server
  // tries a generic plan after five more.
  private static final int RUNS = 12;

  private static final String QUESTION =
      "SELECT id, probability FROM pnn_exists(?::regclass,"
          + " pnn_query(ST_Point(?, ?, 4326), tstzrange(?, ?)), threshold => ?, k => ?)";

  private Nearest() {}

  /** Takes a JDBC URL and prints each run's answer on a line. */
  public static void main(String[] arguments) throws SQLException {
    try (Connection connection = DriverManager.getConnection(arguments[0]);
        PreparedStatement statement = connection.prepareStatement(QUESTION)) {
      statement.setString(1, "buses");
      statement.setDouble(2, -97.735);
      statement.setDouble(3, 30.272);
      statement.setObject(4, OffsetDateTime.parse("2024-05-01T08:30Z"));
      statement.setObject(5, OffsetDateTime.parse("2024-05-01T08:32Z"));
      statement.setDouble(6, 0.01);
      statement.setInt(7, 2);
      for (int run = 0; run < RUNS; run++) {
        print(statement);
      }
    }
  }

  private static void print(PreparedStatement statement) throws SQLException {
    try (ResultSet rows = statement.executeQuery()) {
      while (rows.next()) {
        System.out.print(rows.getString("id") + "=" + rows.getDouble("probability") + ";");
      }
    }
    System.out.println();
  }
}
