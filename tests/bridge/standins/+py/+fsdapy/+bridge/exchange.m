function reply = exchange(request)
    % Hands the real Python function an array.array, as MATLAB does before R2025a.
    assert(isrow(request) && isa(request, 'double'));
    file = fopen('message', 'w');
    fwrite(file, request, 'double');
    fclose(file);
    code = ['import array, pathlib, fsdapy.bridge; file = pathlib.Path("message"); ' ...
            'file.write_bytes(fsdapy.bridge.exchange(array.array("d", file.read_bytes())))'];
    environment = pyenv();
    [status, printed] = system(sprintf('"%s" -c ''%s'' 2>&1', environment.Executable, code));
    assert(status == 0, 'Unable to resolve the name py.fsdapy. %s', printed);
    file = fopen('message');
    reply = fread(file, [1 Inf], 'double');
    fclose(file);
end
